"""Measuring the traffic: flight hours, passings and crossings."""
