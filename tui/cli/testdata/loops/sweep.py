# want gd on x
for rate in (0.01, 0.3, 1.5):
    x = 4.3
    for _ in range(80):
        x -= rate * 2 * (x - 1.7)
    print(rate, (x - 1.7) ** 2)
