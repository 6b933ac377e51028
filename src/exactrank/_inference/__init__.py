"""From a statistic and tie blocks to p-values, results and estimates."""
