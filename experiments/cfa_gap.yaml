# Why the cfa family misses the J30 figures of Can, Ferland and Anh 2004: as the paper describes it,
# then with the start that the paper gives only to am1 and am2, then also with more mutation.
common: algorithm=cfa,cfa1,cfau dataset=j30
sweeps:
  - ""
  - init=lft_biased
  - init=lft_biased mutation.rate=1
