"""What the analyses share: a study's inputs, read into the engines' terms."""
