"""What a route costs a real drone: metres, minutes, litres and mission items."""
