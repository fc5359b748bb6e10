SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.books (
    id text NOT NULL,
    title text NOT NULL,
    author text NOT NULL,
    price integer NOT NULL,
    stock integer NOT NULL,
    CONSTRAINT books_stock_check CHECK ((stock >= 0))
);
CREATE TABLE public.order_lines (
    order_id text NOT NULL,
    book_id text NOT NULL,
    copies integer NOT NULL
);
CREATE TABLE public.orders (
    id text NOT NULL,
    name text NOT NULL,
    email text NOT NULL,
    payment text NOT NULL,
    total integer NOT NULL
);
CREATE TABLE public.vernal_schedule_lock (
    job text NOT NULL,
    firing timestamp with time zone NOT NULL,
    held_until timestamp with time zone NOT NULL
);
INSERT INTO public.books VALUES ('frankenstein', 'Frankenstein', 'Mary Shelley', 990, 24);
INSERT INTO public.books VALUES ('quixote', 'Don Quijote', 'Miguel de Cervantes', 2200, 12);
INSERT INTO public.books VALUES ('walden', 'Walden', 'Henry David Thoreau', 1100, 0);
INSERT INTO public.books VALUES ('emma', 'Emma', 'Jane Austen', 1250, 8);
INSERT INTO public.books VALUES ('candide', 'Candide', 'Voltaire', 750, 6);
INSERT INTO public.books VALUES ('faust', 'Faust', 'Johann Wolfgang von Goethe', 1400, 0);
INSERT INTO public.order_lines VALUES ('WHLX6ECEE7', 'emma', 2);
INSERT INTO public.order_lines VALUES ('2X7STFGRJC', 'candide', 1);
INSERT INTO public.order_lines VALUES ('2X7STFGRJC', 'faust', 1);
INSERT INTO public.orders VALUES ('WHLX6ECEE7', 'Ada', 'ada@example.com', 'card', 2890);
INSERT INTO public.orders VALUES ('2X7STFGRJC', 'Zoë O''Neill', 'zoe@example.com', 'invoice', 2540);
ALTER TABLE ONLY public.books
    ADD CONSTRAINT books_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.order_lines
    ADD CONSTRAINT order_lines_pkey PRIMARY KEY (order_id, book_id);
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.vernal_schedule_lock
    ADD CONSTRAINT vernal_schedule_lock_pkey PRIMARY KEY (job);
ALTER TABLE ONLY public.order_lines
    ADD CONSTRAINT order_lines_book_id_fkey FOREIGN KEY (book_id) REFERENCES public.books(id);
ALTER TABLE ONLY public.order_lines
    ADD CONSTRAINT order_lines_order_id_fkey FOREIGN KEY (order_id) REFERENCES public.orders(id);
