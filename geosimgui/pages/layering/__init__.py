"""The pages of a layered grid."""
