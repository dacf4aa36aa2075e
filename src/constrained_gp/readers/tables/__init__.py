"""File containers, such as CSV, MAT and ROS bags. Each yields only named columns, so all later code is shared."""
