//! Models against interval arithmetic.
