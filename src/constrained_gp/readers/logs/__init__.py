"""From the exports of trackers and IMUs to a `Log`."""
