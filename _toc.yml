format: jb-book
root: book/intro
parts:
  - caption: Foundations
    chapters:
      - file: book/theory
  - caption: Lessons from five papers
    chapters:
      - file: notebooks/svd_truncation
      - file: notebooks/l_theta_curve
      - file: notebooks/gcv_curved_rays
      - file: notebooks/interval_velocities
      - file: notebooks/bayesian_uncertainty
  - caption: Reproduction reports
    chapters:
      - file: book/scorecard
      - file: notebooks/svd_truncation_report
      - file: notebooks/l_theta_curve_report
      - file: notebooks/gcv_curved_rays_report
      - file: notebooks/interval_velocities_report
      - file: notebooks/bayesian_uncertainty_report
  - caption: Further lessons
    chapters:
      - file: notebooks/iterative_methods
      - file: notebooks/choosing_lambda
      - file: notebooks/error_bars
      - file: notebooks/sampling_the_posterior
      - file: notebooks/forward_accuracy
      - file: notebooks/when_picks_lie
      - file: notebooks/your_own_picks
  - caption: How to
    chapters:
      - file: book/install
      - file: book/rerun
      - file: book/sweeps
      - file: book/invert
      - file: book/dix
  - caption: Teaching
    chapters:
      - file: book/instructors
      - file: book/handouts
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/appendix
      - file: book/pick_formats
      - file: book/rms_formats
      - file: book/performance
      - file: book/reference
        sections:
          - glob: book/reference/*
      - file: book/contributing
      - file: book/bibliography
