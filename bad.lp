min
st
 a: 2 x <= <= 1
end
