# One pass of each rule, under each scheme for which it is defined.
common: algorithm=priority_rule dataset=j30,j60,j120
sweeps:
  - rule=lft,lst,mslk,mts,grpw,spt decoder=serial,parallel
  - rule=wcs
