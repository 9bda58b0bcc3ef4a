"""From residual moveout to a better velocity model."""
