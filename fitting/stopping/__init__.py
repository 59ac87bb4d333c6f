"""Whether to ship now or to keep testing, when one may look again each period. See docs/guide/deciding.md."""
