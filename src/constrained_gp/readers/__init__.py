"""Any file as named columns (`tables`), and those as a sensor's log (`logs`) or a field's samples (`fields`)."""
