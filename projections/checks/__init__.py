"""Checks on the inputs. They judge in floating point, as no level depends on them."""
