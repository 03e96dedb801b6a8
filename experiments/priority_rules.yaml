# Makes one pass with each priority rule, under each schedule generation scheme that it is defined
# for.
common: algorithm=priority_rule dataset=j30,j60,j120
sweeps:
  - rule=lft,lst,mslk,mts,grpw,spt decoder=serial,parallel
  - rule=wcs
