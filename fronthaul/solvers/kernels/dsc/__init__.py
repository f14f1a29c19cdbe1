"""The objective for `dsc`. It has one large matrix, so it gains nothing from lanes."""
