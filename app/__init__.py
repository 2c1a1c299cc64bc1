"""An index calculation agent's book of record."""
