"""From runs at small sizes to the size at which a quantum run would win."""
