"""Random networks to try the product on."""
