"""The greatest factor on varying loads under which a frame settles to elastic behaviour."""
