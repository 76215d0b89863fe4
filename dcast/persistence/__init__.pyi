from .export import check_can_be_saved as check_can_be_saved
