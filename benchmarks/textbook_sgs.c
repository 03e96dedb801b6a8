/* A textbook serial SGS with a capacity array for each period. It decodes `lists` activity lists
   and returns the sum of their makespans. */
#include <stdlib.h>
long decode(int lists, int n, int resources, int horizon, int *order, int *duration,
            int *demand, int *capacity, int *first, int *predecessor) {
    int *left = malloc(sizeof(int) * horizon * resources), finish[n];
    long total = 0;
    for (int m = 0; m < lists; m++) {
        int makespan = 0;
        for (int t = 0; t < horizon; t++)
            for (int k = 0; k < resources; k++) left[t * resources + k] = capacity[k];
        for (int a = 0; a < n; a++) {
            int j = order[m * n + a], start = 0, *need = demand + j * resources;
            for (int e = first[j]; e < first[j + 1]; e++)
                if (finish[predecessor[e]] > start) start = finish[predecessor[e]];
            for (int t = start; t < start + duration[j]; t++)
                for (int k = 0; k < resources; k++)
                    if (left[t * resources + k] < need[k]) { start = t + 1; break; }
            finish[j] = start + duration[j];
            for (int t = start; t < finish[j]; t++)
                for (int k = 0; k < resources; k++) left[t * resources + k] -= need[k];
            if (finish[j] > makespan) makespan = finish[j];
        }
        total += makespan;
    }
    free(left);
    return total;
}
