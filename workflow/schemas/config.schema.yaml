# The keys under `generated` and `recording` are checked by the sensors package, which owns them.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [data_dir, results_dir, seeds_per_job, counts_per_job, tiles_per_job, colours, studies, maps, scoreboard]
properties:
  format_version: {type: integer}
  data_dir: {$ref: "#/$defs/path"}
  results_dir: {$ref: "#/$defs/path"}
  recorded: {$ref: "#/$defs/path"}
  figure_style: {$ref: "#/$defs/path"}
  seeds: {$ref: "#/$defs/seeds"}
  seeds_per_job: {$ref: "#/$defs/count"}
  counts_per_job: {$ref: "#/$defs/count"}
  tiles_per_job: {$ref: "#/$defs/count"}
  colours:
    type: object
    additionalProperties: false
    required: [constrained, diagonal, artificial]
    properties:
      constrained: {$ref: "#/$defs/colour"}
      diagonal: {$ref: "#/$defs/colour"}
      artificial: {$ref: "#/$defs/colour"}
      relaxed: {$ref: "#/$defs/colour", default: "#CC79A7"}
  studies:
    type: object
    additionalProperties: {$ref: "#/$defs/study"}
  maps:
    type: object
    additionalProperties: {$ref: "#/$defs/map"}
  scoreboard:
    type: object
    additionalProperties: false
    properties:
      approach: {enum: [constrained, relaxed, diagonal, best], default: best}
      splits:
        {type: array, minItems: 1, uniqueItems: true, items: {enum: [random, gaps, whole]}, default: [random, gaps, whole]}
      seeds: {$ref: "#/$defs/seeds", default: 2}
      n_train: {$ref: "#/$defs/count", default: 1000}
      only_if_present: {$ref: "#/$defs/names", default: []}
      data_sets: {type: object, additionalProperties: {$ref: "#/$defs/map"}, default: {}}

$defs:
  count: {type: integer, minimum: 1, description: "Give a whole number, 1 or more."}
  seeds: {type: integer, minimum: 1, maximum: 100000, description: "Give a whole number, from 1 to 100,000."}
  switch: {type: boolean, description: Give true or false.}
  path: {type: string, minLength: 1, description: "Give a path. One that starts with {data_dir} needs quotes."}
  colour: {type: string, description: "Give a Matplotlib colour, in quotes if it starts with #."}
  formulas: {type: [string, array, number], description: "Give formulas in x1, x2 and so on."}
  columns:
    type: array
    minItems: 1
    items: {type: [string, integer]}
    description: Give a list of column names, or of numbers from 1.
  names: {type: array, items: {type: string}, uniqueItems: true, description: Give a list of different names.}
  box:
    type: array
    minItems: 1
    items:
      type: array
      minItems: 2
      maxItems: 2
      items: {type: number}
      description: Give [lower, upper] for each axis.
  numbers_by_name:
    type: object
    additionalProperties:
      type: [number, array]
      items: {type: [number, "null"]}
      description: Give a number or a list of numbers.
  constraint: {type: [string, array], description: "Give a law's name, or a matrix such as [[d1, d2]]."}
  up: {enum: [x, y, z, -x, -y, -z]}
  units:
    type: object
    additionalProperties: false
    description: "Give the units that the file does not state, as in {position: m, field: uT}."
    properties:
      position: {type: string, minLength: 1}
      field: {type: string, minLength: 1}

  table:
    type: [object, string, array]
    items: {$ref: "#/$defs/path"}
    minItems: 1
    additionalProperties: false
    required: [path]
    properties:
      path:
        type: [string, array]
        minLength: 1
        items: {$ref: "#/$defs/path"}
        minItems: 1
        uniqueItems: true
        description: "Give a path, or a list of files that stand side by side. One with {data_dir} needs quotes."
      position: {$ref: "#/$defs/columns"}
      field: {$ref: "#/$defs/columns"}
      sd: {$ref: "#/$defs/columns"}
      time: {type: [string, integer]}
      member: {type: string}
      takes: {type: [string, integer], description: "Give the column whose values are the takes."}
      valid: {type: [string, array, object], description: "Give the rows to keep, such as status=0 or q>=0.9."}
      degrees: {$ref: "#/$defs/switch"}
      cylindrical: {$ref: "#/$defs/switch"}
      units: {$ref: "#/$defs/units"}
  recording: {type: [object, string], description: "Give the path of a recording file, or its keys."}
  generated: {type: object}

  map:
    type: object
    additionalProperties: false
    required: [inputs]
    properties:
      title: {type: string}
      default: {$ref: "#/$defs/switch", default: true}
      # Each entry is checked as a `take`, once any short form is spelled out.
      inputs: {type: [array, object, string], minItems: 1, description: Give a list of takes.}
      test: {type: [array, object, string], description: "Give a take, the name of an input, or a list of those."}
      constraint: {$ref: "#/$defs/constraint"}
      approach: {enum: [constrained, relaxed, diagonal, best]}
      kernel: {type: string}
      up: {$ref: "#/$defs/up"}
      n_inducing: {$ref: "#/$defs/count"}
      tiles: {type: [string, number, boolean], description: "Give auto, none, or the side of a tile."}
      interval: {type: number, exclusiveMinimum: 0, description: "Give the time between two frames, as a number above 0."}
      grid: {type: integer, minimum: 3, maximum: 10000, description: "Give a whole number, from 3 to 10,000."}
      region: {type: array, items: {type: number}, description: "Give a list such as [x0, x1, y0, y1]."}
      spacing: {type: number, exclusiveMinimum: 0, description: "Give the grid's step, as a number above 0."}
      walls: {$ref: "#/$defs/path"}
      fixed: {type: object, additionalProperties: {type: number}, description: "Give symbols, as in {viscosity: 0.02}."}
      # For each table that does not give its own.
      position: {$ref: "#/$defs/columns"}
      field: {$ref: "#/$defs/columns"}
      sd: {$ref: "#/$defs/columns"}
      time: {type: [string, integer]}
      member: {type: string}
      takes: {type: [string, integer], description: "Give the column whose values are the takes."}
      valid: {type: [string, array, object], description: "Give the rows to keep, such as status=0 or q>=0.9."}
      degrees: {$ref: "#/$defs/switch"}
      cylindrical: {$ref: "#/$defs/switch"}
      units: {$ref: "#/$defs/units"}

  take:
    type: object
    additionalProperties: false
    properties:
      name: {type: string}
      table: {$ref: "#/$defs/table"}
      recording: {$ref: "#/$defs/recording"}
      generated: {$ref: "#/$defs/generated"}
      prepared: {$ref: "#/$defs/path"}
      paper_recording: {$ref: "#/$defs/path"}

  study:
    type: object
    additionalProperties: false
    required: [constraint]
    properties:
      title: {type: string}
      default: {$ref: "#/$defs/switch", default: true}
      constraint: {$ref: "#/$defs/constraint"}
      derive: {enum: [syzygy, ansatz], default: syzygy}

      simulated:
        type: object
        additionalProperties: false
        required: [field, domain]
        properties:
          field: {$ref: "#/$defs/formulas"}
          domain: {$ref: "#/$defs/box"}
          train_domain: {$ref: "#/$defs/box"}
          axes: {$ref: "#/$defs/names"}
          components: {$ref: "#/$defs/names"}
          unmeasured: {type: array, items: {$ref: "#/$defs/count"}, uniqueItems: true, description: "Give components, counted from 1."}
          units:
            type: object
            additionalProperties: false
            description: "Give units as in {position: [m, s], field: K}."
            properties:
              position: {type: [string, array], minLength: 1, items: {type: string, minLength: 1}}
              field: {type: string, minLength: 1}
          grid: {type: integer, minimum: 2, default: 20}
          noise_sd: {type: number, minimum: 0, default: 0}
      table: {$ref: "#/$defs/table"}
      recording: {$ref: "#/$defs/recording"}
      generated: {$ref: "#/$defs/generated"}
      prepared: {$ref: "#/$defs/path"}
      paper_recording: {$ref: "#/$defs/path"}

      seeds: {$ref: "#/$defs/seeds", default: 10}
      n_train: {$ref: "#/$defs/count", default: 500}
      n_test: {$ref: "#/$defs/count", default: 1000}
      split: {$ref: "#/$defs/split", default: random}
      n_artificial: {type: array, items: {$ref: "#/$defs/count"}, uniqueItems: true, default: []}
      approaches:
        type: array
        items: {enum: [constrained, diagonal, artificial, relaxed]}
        uniqueItems: true
        default: [constrained, diagonal, artificial]
      calibrate: {$ref: "#/$defs/switch"}
      methods: {type: object, additionalProperties: {$ref: "#/$defs/method"}}
      sweep:
        type: object
        additionalProperties:
          type: array
          minItems: 1
          description: "Give a list of values for each key, as in {simulated.noise_sd: [0.01, 0.1]}."
      slice_heights: {type: array, items: {type: number}}
      model: {$ref: "#/$defs/model", default: {}}
      models:
        type: object
        minProperties: 1
        additionalProperties: {$ref: "#/$defs/model"}
      splits: {type: array, items: {$ref: "#/$defs/split"}, minItems: 1, uniqueItems: true, default: [random, blocked]}

  split: {enum: [random, blocked]}

  method:
    type: object
    additionalProperties: false
    description: "Give an estimator or a model, as in {estimator: 'my_methods.py:Spline'}."
    properties:
      estimator:
        type: string
        pattern: '^([^{}]+\.py|\w+(\.\w+)*):\w+$'
        description: "Give file.py:Class or module:Class. A path cannot have braces."
      params: {type: object, description: Give the arguments of the class by name.}
      model: {$ref: "#/$defs/model"}
      label: {type: string, minLength: 1}

  model:
    type: object
    additionalProperties: false
    properties:
      kernel: {type: string}
      per_axis: {$ref: "#/$defs/switch"}
      up: {$ref: "#/$defs/up"}
      rhs: {$ref: "#/$defs/formulas"}
      particular: {$ref: "#/$defs/formulas"}
      mean: {$ref: "#/$defs/formulas"}
      equations: {type: [string, array], description: "Give formulas that are 0, such as d2(f1) + f1*d1(f1)."}
      collocation_points: {$ref: "#/$defs/count"}
      constant: {$ref: "#/$defs/switch"}
      noise_per_component: {$ref: "#/$defs/switch"}
      fixed: {$ref: "#/$defs/numbers_by_name"}
      initial: {$ref: "#/$defs/numbers_by_name"}
      bounds: {$ref: "#/$defs/numbers_by_name"}
      # The rest are for one of `methods`, or a study that compares `models`.
      approach: {enum: [constrained, diagonal, relaxed]}
      outliers: {$ref: "#/$defs/switch"}
      n_inducing: {$ref: "#/$defs/count"}
      sensor_errors: {type: array, items: {enum: [bias, soft_iron, delay]}, uniqueItems: true}
      slow_noise: {$ref: "#/$defs/switch"}
      all_data: {$ref: "#/$defs/switch"}
