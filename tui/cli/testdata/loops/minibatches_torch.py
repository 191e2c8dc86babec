# want adam on net
import torch

torch.manual_seed(0)
inputs = torch.randn(64, 3)
targets = inputs.sum(1, keepdim=True).tanh()
net = torch.nn.Sequential(torch.nn.Linear(3, 5), torch.nn.Tanh(), torch.nn.Linear(5, 1))
optimizer = torch.optim.Adam(net.parameters(), lr=0.01)
for epoch in range(20):
    for x, y in zip(inputs.split(16), targets.split(16)):
        optimizer.zero_grad()  # slip optimizer.zero_grad() → pass: wrong-update elsewhere
        loss = torch.nn.functional.mse_loss(net(x), y)
        loss.backward()
        optimizer.step()
