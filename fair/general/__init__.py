"""The notions in their general form: for entitlements, mixed items, partial or constrained allocations, any values.

They are written from their definitions, on gains, and share nothing with the faster predicates for the classic case.
"""
