"""Scripts that make the modelled data of the bundled scenarios."""
