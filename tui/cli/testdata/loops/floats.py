# want gd on slope,level
hours = [0.5, 1.0, 1.7, 2.2, 3.1]
depth = [1.2, 2.1, 3.3, 4.6, 6.1]
slope, level = 0.0, 0.0
rate = 0.1  # slip 0.1 → 0.9: step-too-large elsewhere
for epoch in range(2000):
    cost = by_slope = by_level = 0.0
    for h, d in zip(hours, depth):
        miss = slope * h + level - d
        cost += miss * miss / 10
        by_slope += miss * h / 5  # slip * h → * d: wrong-derivative
        by_level += miss / 5
    slope -= rate * by_slope
    level -= rate * by_level
    print(cost)
