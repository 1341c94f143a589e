Minimize
 cost: x
Subject To
 a: 20 x + 3 <= 10 \ x ≤ 3
 b: 2 x - soy >= -2
Bounds
 soy free
 x <= 4
End
