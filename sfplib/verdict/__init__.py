"""What "solved" means: the tolerance that every search asks, and the status that follows."""
