Minimize
 cost: x
Subject To
 a: 20 ｘ + soy <= 10
 b: 2 x - soy >= -2
Bounds
 soy free
 x <= 4
End
