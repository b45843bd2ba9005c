"""What every other package uses: types, the matrix, threads, caches, progress and remarks."""
