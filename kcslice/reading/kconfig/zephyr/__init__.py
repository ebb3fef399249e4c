"""What a Zephyr build generates before it reads Kconfig."""
