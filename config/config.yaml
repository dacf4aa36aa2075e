# Every number of every study and map. docs/config.md explains the keys.
# Your own settings are laid over these, so they need only name what differs:
#   ./run --config seeds=3        ./run --configfile my.yaml
format_version: 1

data_dir: data        # public recordings (data/README.md); may be read-only
results_dir: results
recorded: null        # an archive or a results folder, for `verify` to compare with
figure_style: null    # a Matplotlib style file
seeds: null           # a count that overrides every study's own

# How fits are batched into jobs. This changes no result. 1 and 1 give a job for each approach,
# N_c and seed, but a job takes about half a second to start, and the N_c of a job share one factorisation.
seeds_per_job: 10
counts_per_job: 100
tiles_per_job: 25   # of a large map

colours:
  constrained: "#0072B2"
  diagonal: "#D55E00"
  artificial: "#009E73"
  relaxed: "#CC79A7"    # for a study that lists it under `approaches`

studies:
  # Section 5.1 of the paper: Figures 2 and 3a.
  divergence_free:
    title: Simulated divergence-free field
    constraint: "[[d1, d2]]"
    derive: ansatz    # the paper's Algorithm 1
    simulated: &paper_flow
      field:          # the paper's, with a = 0.01
        - exp(-0.01*x1*x2) * (0.01*x1*sin(x1*x2) - x1*cos(x1*x2))
        - exp(-0.01*x1*x2) * (x2*cos(x1*x2) - 0.01*x2*sin(x1*x2))
      domain: [[0, 4], [0, 4]]
      grid: 20        # test points along each axis
      noise_sd: 1.0e-4
    seeds: 50
    n_train: 50
    n_artificial: [25, 50, 75, 100, 150, 200, 300, 400]
    model:
      kernel: squared_exponential
      bounds: {noise_sd: [1.0e-6, null]}

  # Section 5.2 of the paper: Figures 1 and 3b.
  vicon_lab:
    title: Magnetic field, the paper's recording
    default: false
    constraint: curl-free
    derive: ansatz
    paper_recording: "{data_dir}/vicon_lab/dataSet14.mat"
    seeds: 50
    n_train: 500
    n_test: 1000
    n_artificial: [10, 19, 37, 72, 139, 268, 518, 1000]
    model:
      kernel: squared_exponential
      constant: true  # the Earth's field, as in the authors' code

  # The same experiment from real raw logs: a phone carried past magnets in a motion-capture lab.
  phone_walk: &phone_walk_study
    title: Magnetic field, a walk with a phone
    default: false
    constraint: curl-free
    derive: ansatz
    recording: &phone_walk
      gyroscope: {path: "{data_dir}/phone_walk/gyroscope-calibrated.txt"}
      magnetometer: {path: "{data_dir}/phone_walk/magnetometer-calibrated.txt", unit: uT}
      pose: {path: "{data_dir}/phone_walk/qualisys.mat"}
    seeds: 10
    n_train: 500
    n_test: 1000
    n_artificial: [10, 19, 37, 72, 139, 268, 518, 1000]
    model: {kernel: squared_exponential, constant: true}

  # The same, with the phone's lever arm, delay, bias and soft iron taken out. The paper knew its lever arm.
  phone_walk_calibrated:
    <<: *phone_walk_study
    title: Magnetic field, a walk with a calibrated phone
    calibrate: true

  # The same experiment from generated raw logs, whose truth is known.
  demo:
    title: Magnetic field, generated logs
    constraint: curl-free
    derive: ansatz
    generated:
      seed: 0                                 # Seeds motion and noise.
      duration: 120                           # Seconds in each log.
      pose_rate: 100                          # Samples a second in the pose log.
      gyroscope_rate: 200                     # Samples a second in the gyroscope log.
      magnetometer_rate: 50                   # Samples a second in the magnetometer log.
      imu_start: 1000                         # The IMU's first stamp, in seconds; the pose log starts at 0.
      imu_delay: -2.3456                      # Seconds from the first pose to the IMU's first sample.
      clock_drift: 0.00015                    # Seconds per second.
      mount: [20, -35, 110]                   # Rotation vector from sensor to body, in degrees.
      lever_arm: [0.08, -0.03, 0.05]          # Metres, body frame.
      volume_centre: [0, 0, 1.05]             # Metres; the floor is z = 0.
      volume_size: [4, 4, 1.5]                # Metres that the platform sweeps.
      sweep_periods: [9.5, 16.8, 5.5]         # Seconds to and fro along x, y, z.
      turn_angles: [70, 22, 25]               # Rms yaw, pitch and roll, in degrees.
      turn_band: [0.04, 1.2]                  # Lowest and highest frequency of turning, in Hz.
      earth_field: [0, 16, -48]               # Microtesla, world frame.
      dipoles:  # positions in metres, moments in A m²
        - {position: [-1.0, -0.9, -1.0], moment: [40, 30, -260]}
        - {position: [1.1, 0.9, -1.1], moment: [-60, 40, -300]}
        - {position: [1.0, -1.1, -0.9], moment: [50, -40, 170]}
        - {position: [-1.1, 1.2, -1.0], moment: [120, 60, 150]}
      gyroscope_bias: [0.01, -0.02, 0.015]    # Rad/s, sensor frame.
      hard_iron: [0, 0, 0]                    # Microtesla, sensor frame.
      gyroscope_noise: 0.005                  # Standard deviation in rad/s.
      magnetometer_noise: 0.3                 # Standard deviation in microtesla.
      position_noise: 0.0005                  # Standard deviation in metres.
      orientation_noise: 0.1                  # Standard deviation in degrees.
      dropouts: 6                             # Times the body is lost.
      dropout_duration: 0.6                   # Seconds that each dropout lasts.
    seeds: 3
    n_train: 300
    n_test: 600
    n_artificial: [10, 20, 40, 80, 160, 320, 600]
    model: {kernel: squared_exponential, constant: true}

  # Not in the paper. For how much data and noise does the law pay, on the paper's flow?
  learning_curve:
    title: The paper's flow, by the amount of data and noise
    default: false
    constraint: "[[d1, d2]]"
    simulated: *paper_flow
    seeds: 20
    n_train: 50
    approaches: [constrained, diagonal]
    methods:
      spline: {estimator: "constrained_gp.study.spline:Spline", label: Thin-plate spline}
    sweep:
      n_train: [12, 25, 50, 100, 200]
      simulated.noise_sd: [1.0e-4, 0.1, 1.0]
    model:
      kernel: squared_exponential
      bounds: {noise_sd: [1.0e-6, null]}

  # Not in the paper. The stresses (s11, s22, s12) in a wide plate with a hole of radius 1 at
  # the origin, pulled along x1 (Kirsch's solution), seen in a window beside the hole.
  plane_stress:
    title: Plane stress beside a hole
    default: false
    constraint: stress-equilibrium
    simulated:
      field:
        - 1 - (2.5*x1^4 - 6*x1^2*x2^2 - 0.5*x2^4)/(x1^2 + x2^2)^3 + 1.5*(x1^4 - 6*x1^2*x2^2 + x2^4)/(x1^2 + x2^2)^4
        - (0.5*x1^4 - 6*x1^2*x2^2 + 1.5*x2^4)/(x1^2 + x2^2)^3 - 1.5*(x1^4 - 6*x1^2*x2^2 + x2^4)/(x1^2 + x2^2)^4
        - x1*x2*(3*x2^2 - 5*x1^2)/(x1^2 + x2^2)^3 + 6*x1*x2*(x1^2 - x2^2)/(x1^2 + x2^2)^4
      domain: [[-2, 2], [1, 3]]
      grid: 20
      noise_sd: 0.01
    seeds: 50
    n_train: 30
    n_artificial: [25, 50, 75, 100, 150, 200, 300, 400]
    model: {kernel: matern72, constant: true}

  # Not in the paper. Two warm spots spread along a rod, which is measured only in the first fifth of the time.
  # The law has no potential, so the prior is made of its exponential solutions.
  heat:
    title: Heat in a rod
    default: false
    constraint: heat    # [[d2 - diffusivity*d1^2]]
    simulated:
      field:            # Gaussians, whose variances grow by 2 * diffusivity * t
        - >-
          0.08*exp(-(x1 - 0.3)^2/(2*(0.08^2 + 0.2*x2)))/sqrt(0.08^2 + 0.2*x2)
          + 0.07*exp(-(x1 - 0.7)^2/(2*(0.1^2 + 0.2*x2)))/sqrt(0.1^2 + 0.2*x2)
      domain: [[0, 1], [0, 1]]
      train_domain: [[0, 1], [0, 0.2]]
      grid: 40
      noise_sd: 0.01
      axes: [x, t]
      components: [temperature rise]
      units: {position: [m, s], field: K}
    seeds: 10
    n_train: 40
    n_artificial: [25, 50, 100, 200, 400]
    model:
      per_axis: true    # x and t differ in unit
      fixed: {diffusivity: 0.1}

  # Not in the paper. Kovasznay's flow behind a grid, an exact solution of the Navier-Stokes equations at a Reynolds
  # number of 40. Only the velocity is measured. The pressure and the viscosity, 0.025, follow from the equations.
  kovasznay:
    title: Kovasznay's flow
    default: false
    constraint: navier-stokes
    simulated:
      field:            # the rate of decay is 20 - sqrt(400 + 4*pi^2)
        - 1 - exp((20 - sqrt(400 + 4*pi^2))*x1) * cos(2*pi*x2)
        - (20 - sqrt(400 + 4*pi^2))/(2*pi) * exp((20 - sqrt(400 + 4*pi^2))*x1) * sin(2*pi*x2)
        - (1 - exp(2*(20 - sqrt(400 + 4*pi^2))*x1))/2
      unmeasured: [3]
      domain: [[-0.5, 1], [-0.5, 1.5]]
      grid: 25
      noise_sd: 0.02
      axes: [x, y]
      components: [u, v, pressure]
    seeds: 10
    n_train: 150
    model: {per_axis: true, constant: true}

  # Not in the paper. Better models of its recording, on the paper's split and on held-out stretches.
  vicon_lab_models:
    title: Models of the paper's recording
    default: false
    constraint: curl-free
    paper_recording: "{data_dir}/vicon_lab/dataSet14.mat"
    seeds: 10
    n_train: 500
    n_test: 1000
    model: {constant: true}   # shared by all of `models`
    models: &models
      paper: {kernel: squared_exponential}
      harmonic: {kernel: harmonic}
      harmonic_bias: {kernel: harmonic, sensor_errors: [bias]}
      harmonic_soft_iron: {kernel: harmonic, sensor_errors: [bias, soft_iron]}
      harmonic_delay: &best {kernel: harmonic, sensor_errors: [bias, soft_iron, delay]}
      harmonic_slow_noise: {<<: *best, slow_noise: true}
      all_data_uninflated: {<<: *best, all_data: true, n_inducing: 1000, fixed: {noise_inflation: 1}}
      all_data: {<<: *best, all_data: true, n_inducing: 1000}

  phone_walk_models:
    title: Models of the walk with a phone
    default: false
    constraint: curl-free
    recording: *phone_walk
    seeds: 10
    n_train: 500
    n_test: 1000
    model: {constant: true}
    models: *models

# A map's name is a target too. A `test` that is also an input is scored by a map of the other inputs.
maps:
  # A robot's survey of a floor. Each take is three files without headers, whose rows correspond.
  robot_floor: &robot_floor
    title: Magnetic field, a robot's survey of a floor
    default: false
    constraint: curl-free
    position: [1, 2]
    field: [3, 4, 5]
    time: 6
    units: {position: m, field: uT}
    inputs:
      - name: take_1
        table:
          - "{data_dir}/robot_floor/1-loc.csv"
          - "{data_dir}/robot_floor/1-mag.csv"
          - "{data_dir}/robot_floor/1-time.csv"
      - name: take_2
        table:
          - "{data_dir}/robot_floor/2-loc.csv"
          - "{data_dir}/robot_floor/2-mag.csv"
          - "{data_dir}/robot_floor/2-time.csv"
    test:
      - name: take_3
        table:
          - "{data_dir}/robot_floor/3-loc.csv"
          - "{data_dir}/robot_floor/3-mag.csv"
          - "{data_dir}/robot_floor/3-time.csv"
      - name: take_4
        table:
          - "{data_dir}/robot_floor/4-loc.csv"
          - "{data_dir}/robot_floor/4-mag.csv"
          - "{data_dir}/robot_floor/4-time.csv"
      - name: take_5
        table:
          - "{data_dir}/robot_floor/5-loc.csv"
          - "{data_dir}/robot_floor/5-mag.csv"
          - "{data_dir}/robot_floor/5-time.csv"

  # Six takes of one room with two magnetic boards, with the phone held in six ways.
  phone_campaign: &phone_campaign
    title: Magnetic field, six takes with a phone
    default: false
    inputs:
      - name: phone_walk
        recording: *phone_walk
      - name: ar
        gyroscope: {path: "{data_dir}/phone_campaign/ar/gyroscope-calibrated.txt"}
        magnetometer: {path: "{data_dir}/phone_campaign/ar/magnetometer-calibrated.txt", unit: uT}
        pose: {path: "{data_dir}/phone_campaign/ar/qualisys.mat"}
      - name: back_pocket
        gyroscope: {path: "{data_dir}/phone_campaign/back_pocket/gyroscope-calibrated.txt"}
        magnetometer: {path: "{data_dir}/phone_campaign/back_pocket/magnetometer-calibrated.txt", unit: uT}
        pose: {path: "{data_dir}/phone_campaign/back_pocket/qualisys.mat"}
      - name: front_pocket
        gyroscope: {path: "{data_dir}/phone_campaign/front_pocket/gyroscope-calibrated.txt"}
        magnetometer: {path: "{data_dir}/phone_campaign/front_pocket/magnetometer-calibrated.txt", unit: uT}
        pose: {path: "{data_dir}/phone_campaign/front_pocket/qualisys.mat"}
      - name: phoning
        gyroscope: {path: "{data_dir}/phone_campaign/phoning/gyroscope-calibrated.txt"}
        magnetometer: {path: "{data_dir}/phone_campaign/phoning/magnetometer-calibrated.txt", unit: uT}
        pose: {path: "{data_dir}/phone_campaign/phoning/qualisys.mat"}
      - name: swinging
        gyroscope: {path: "{data_dir}/phone_campaign/swinging/gyroscope-calibrated.txt"}
        magnetometer: {path: "{data_dir}/phone_campaign/swinging/magnetometer-calibrated.txt", unit: uT}
        pose: {path: "{data_dir}/phone_campaign/swinging/qualisys.mat"}
    test: [phone_walk, front_pocket, swinging]

# `./run scoreboard` scores `map`, a plain GP and a spline on these. A data set is written as a map is.
scoreboard:
  approach: best
  # For a data set without a `test`:
  splits: [random, gaps, whole]
  seeds: 2
  n_train: 1000
  only_if_present: [second_campaign]  # it is not downloaded; see data/README.md
  data_sets:
    soap_film: {inputs: "{data_dir}/fields/soap_film.vec", constraint: divergence-free}
    davis: {inputs: "{data_dir}/fields/davis.txt", constraint: divergence-free}
    radar_totals: {inputs: "{data_dir}/fields/radar_totals.tuv", constraint: divergence-free}
    wind: {inputs: "{data_dir}/fields/wind.csv", constraint: divergence-free}
    cylinder_frame: {inputs: "{data_dir}/fields/cylinder_frame.txt", constraint: divergence-free}
    survey: {inputs: "{data_dir}/fields/aeromagnetic.csv.xz", constraint: laplace}
    robot_floor: *robot_floor
    phone_campaign: *phone_campaign
    second_campaign:
      inputs:
        - prepared: "{data_dir}/second_campaign/ar.nc"
        - prepared: "{data_dir}/second_campaign/back_pocket.nc"
        - prepared: "{data_dir}/second_campaign/front_pocket.nc"
        - prepared: "{data_dir}/second_campaign/phoning.nc"
        - prepared: "{data_dir}/second_campaign/swinging.nc"
        - prepared: "{data_dir}/second_campaign/texting.nc"
      test: front_pocket
