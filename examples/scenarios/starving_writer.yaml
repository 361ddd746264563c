# Thread 0 holds B and needs to write A. Two readers hold A in turn, and each aborts when it needs B.
# Under B one is back before the other has gone, so the writer starves. Under S3 they wait for its commit.
threads:
  - [begin X, store B, work 2000, store A, commit]
  - [work 1500, begin Y, load A, work 2500, load B, commit]
  - [work 2700, begin Y, load A, work 2500, load B, commit]
