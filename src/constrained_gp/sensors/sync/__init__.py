"""The clock and the mount of an IMU: a coarse search, a fine fit near each candidate, and a choice among those."""
