"""What a study picks for the choices that the user leaves open."""
