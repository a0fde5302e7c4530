"""Text, or a traced function, to an expression; and its values on floats and on intervals."""
