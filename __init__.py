"""flowseq"""
