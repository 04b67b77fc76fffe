"""xlsx, xls and ods files. Calamine gives the values of the cells, and a scan of our own what it leaves out."""
