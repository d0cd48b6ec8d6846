"""Reports, certificates and exports."""
