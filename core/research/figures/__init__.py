"""What do the decoders see? The views of `premotor plot`: potentials, rhythms and the eyes."""
