"""Which component matters: importance measures, gradients and posterior distributions."""
