server:
  port: 8080

manage:
  port: 0 # a free one, which is logged

sql:
  url: ":memory:"
  data: classpath:db/books.sql

mail:
  from: Vernal Books <shop@example.com>
  sender: log # for real mail, set this to smtp and set mail.smtp.host

schedule:
  single-instance: true

pricing:
  bulk: {from: 3, percent: 10}
  shipping: {cents: 390, free-from: 4000}

payment:
  card: {limit: 50000, drops-every: 5}
  invoice: {limit: 10000}
