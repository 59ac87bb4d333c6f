"""The estimation of a curve's parameters, by Fisher scoring from many starts."""
