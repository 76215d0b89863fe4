from .listing import Listing as Listing
from .page import render_page as render_page
