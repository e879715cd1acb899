"""The cross-examination: small cases, drawn from a seed, and what must hold of any of them."""
