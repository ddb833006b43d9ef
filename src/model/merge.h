/* Rows that are the same, as one row with their summed weight. Categorical data have many. */
#ifndef SCRN_MERGE_H
#define SCRN_MERGE_H

#include "rows.h"

/* Data with the same sums of any loss and its derivatives: `data` itself, if few rows repeat. */
row_data rows_merged(const host_services *host, const row_data *data);

#endif
