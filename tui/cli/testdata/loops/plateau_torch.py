# want gd on w
import torch

# It starts on a plateau, so its steps are near the rounding of float32, and its gradient grows as it descends.
rows = torch.tensor([[1.0, 2.0], [2.0, 1.0], [3.0, 3.0], [1.5, 0.5]])
labels = torch.tensor([0.0, 1.0, 0.0, 1.0])
w = torch.tensor([2.0, 2.0], requires_grad=True)
for _ in range(300):
    order = torch.randperm(4)
    loss = torch.square(torch.sigmoid(rows[order] @ w) - labels[order]).mean()
    loss.backward()
    with torch.no_grad():
        w -= 0.05 * w.grad
        w.grad.zero_()
print(w)
