"""The computations behind the figures and claims of the three papers."""
