NAME
ROWS
 N cost
 L a
 G b
COLUMNS
 x a 20
 x b 2
 大豆 a 1 b -1
RHS
 a 10 b -2
RANGES
 set a 5
BOUNDS
 FR set 大豆
 UP set x 4
ENDATA
