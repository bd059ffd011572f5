"""Many portfolios that share each year's market factor, fitted together. The question is Fackler's (Remark 7.6)."""
