# Which gateways exist, and how they are set up. A change here needs a restart, and no build.
gateways:
  europe:
    kind: card
    values: {URL: "https://pay.example", Timeout: 5s, Limit: 50000}
  backup:
    parent: europe
    values: {URL: "https://spare.example"}
  office:
    kind: invoice
    args: [30]

payment:
  gateway: europe

# This may be changed while the program runs.
pricing:
  discount: 10
