"""Users' extensions: reading them, running them on the model, and checking what they did."""
