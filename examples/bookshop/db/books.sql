INSERT INTO books (id, title, author, price, stock) VALUES
    ('emma', 'Emma', 'Jane Austen', 1250, 10),
    ('frankenstein', 'Frankenstein', 'Mary Shelley', 990, 24),
    ('candide', 'Candide', 'Voltaire', 750, 7),
    ('faust', 'Faust', 'Johann Wolfgang von Goethe', 1400, 1),
    ('quixote', 'Don Quijote', 'Miguel de Cervantes', 2200, 12),
    ('walden', 'Walden', 'Henry David Thoreau', 1100, 0)
ON CONFLICT DO NOTHING;
