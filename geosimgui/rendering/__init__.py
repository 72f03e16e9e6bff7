"""3-D pictures, cast without a graphics card."""
