"""Why a schedule takes as long as it does."""
