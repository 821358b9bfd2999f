"""What both models of traffic share: cells, the fundamental diagram, emissions and SIMD."""
