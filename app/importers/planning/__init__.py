"""The files of planning tools, Primavera P6 and Microsoft Project, read by MPXJ."""
