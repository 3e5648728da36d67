# One block is empty in each row, and the second column is not sent.
6 2 5

0 3 -1 1 2 0
2 1 4 -1 3 1

1 0 1 1 1 1
