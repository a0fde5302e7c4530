"""Numbers from the tables and edge lists that people save."""
