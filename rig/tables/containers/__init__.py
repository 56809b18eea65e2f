"""Binary files that hold tables: workbooks and TDMS."""
