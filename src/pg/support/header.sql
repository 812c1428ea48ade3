\echo Use "CREATE EXTENSION bitemporal" to load this file. \quit

