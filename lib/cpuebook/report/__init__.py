"""Tables, figures and sentences of a result, and the page that shows them."""
