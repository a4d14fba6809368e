"""Result files, and the folder that they are written to."""
