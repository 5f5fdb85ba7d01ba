"""The workspace, and the schedule by which its methods take steps."""
