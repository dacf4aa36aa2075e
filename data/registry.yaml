# The public recordings, by their place under data_dir. README.md in this folder credits them.
vicon_lab/dataSet14.mat:
  url: https://raw.githubusercontent.com/carji475/linearly-constrained-gaussian-processes/6c7aba65c44fe54130877f0133f13d3b70ad2662/real-data-experiment/study/dataSet14.mat
  sha256: "3e840880abce8a5898b9bb806ac87dd89b6aa98cd4daf3de6ae1f102d333b307"
  licence: none stated
phone_walk/gyroscope-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_Texting/gyroscope-calibrated.txt
  sha256: "7c0b5a4327d76a438a1f39df1f979c69d8d642895c6ee30e00abfe89a07d9f4c"
  licence: CeCILL
phone_walk/magnetometer-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_Texting/magnetometer-calibrated.txt
  sha256: "636772f374d8dc52c23fd5068a2bec44aa9c507a095134ef182f2972623c6f42"
  licence: CeCILL
phone_walk/magnetometer.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_Texting/magnetometer.txt
  sha256: "2e93398988524e2903e0067eb38af2ce8ca4ba86197c6d5bec1b750bbb5de924"
  licence: CeCILL
phone_walk/qualisys.mat:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/qualisys/Guillaume_Nexus5_Dist_Texting.mat
  sha256: "f10e0ea7dc0f2a362e3f78fee90d649fbc67ef2658f07d3f5a85ebea2e1d26f6"
  licence: CeCILL
phone_walk_undisturbed/gyroscope-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_NoDist_Texting/gyroscope-calibrated.txt
  sha256: "724fdcab37f9910d103f7a8d2a18dae2bc53b2805dba8e00e04d970f919552d1"
  licence: CeCILL
phone_walk_undisturbed/magnetometer-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_NoDist_Texting/magnetometer-calibrated.txt
  sha256: "02700e71605113d16c3745977429ce01ed4d3b703e577579409a3517f265d08e"
  licence: CeCILL
phone_walk_undisturbed/magnetometer.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_NoDist_Texting/magnetometer.txt
  sha256: "d1ff7ff5eff9bf7fd2dfebd90ca7cfcca2c38ecfc8005d2b6b3cce36d3d1608c"
  licence: CeCILL
phone_walk_undisturbed/qualisys.mat:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/qualisys/Guillaume_Nexus5_NoDist_Texting.mat
  sha256: "21ca9052d64855a0e631502a9569816cdbf6faceef36deca87967db3a57220ad"
  licence: CeCILL
drifting_rig/imu.csv:
  url: https://raw.githubusercontent.com/TUM-Aries-Lab/imu-module/574fcdd7d9c1f404d6dc79267f760b42881412a1/data/test_recordings/arduino.csv
  sha256: "a1b17d1c61bda1abff44752ed54e97e3a3dcce07bf259c1fa9e1d0418f6d5d3d"
  licence: MIT
drifting_rig/vicon.csv:
  url: https://raw.githubusercontent.com/TUM-Aries-Lab/imu-module/574fcdd7d9c1f404d6dc79267f760b42881412a1/data/mocap/test%20rig%20run%2001%20arduino01.csv
  sha256: "64ee10d899a655dd1a5f0503b2aaff920a8aac1f5d72500d6ff1669bfd153754"
  licence: MIT
phone_campaign/ar/gyroscope-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_AR/gyroscope-calibrated.txt
  sha256: "417b17a796eba9274a1e1db68bbf37792f7987c1792e19c88cc081cb7134b55c"
  licence: CeCILL
phone_campaign/ar/magnetometer-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_AR/magnetometer-calibrated.txt
  sha256: "c1d63a2e56fe9ad7ce5dfad52913718627487327d0f66f16cb6ca3ad959c21eb"
  licence: CeCILL
phone_campaign/ar/qualisys.mat:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/qualisys/Guillaume_Nexus5_Dist_AR.mat
  sha256: "d8b6f9bbea85941228dd3111c90bb53397a83886a96edb4de236fb5b7d6c6f95"
  licence: CeCILL
phone_campaign/back_pocket/gyroscope-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_BackPocket/gyroscope-calibrated.txt
  sha256: "a751bf7a924a77f43c997f5bdac48ee8ae9fdcb4cf17bb5cc7ee002dc84f6a0f"
  licence: CeCILL
phone_campaign/back_pocket/magnetometer-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_BackPocket/magnetometer-calibrated.txt
  sha256: "3c41f7da61b5214ce98e9aa029c8e6e4297c1ab30e21656b9ce349de78e03cdb"
  licence: CeCILL
phone_campaign/back_pocket/qualisys.mat:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/qualisys/Guillaume_Nexus5_Dist_BackPocket.mat
  sha256: "d37b90bf5450fa98b97c012302a9cf8e111d3c35a9fd8c4f02d4e36d3b157bb9"
  licence: CeCILL
phone_campaign/front_pocket/gyroscope-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_FrontPocket/gyroscope-calibrated.txt
  sha256: "ab0d86109b810e9f208e56866da127d0a5116bb7d2ebd46a3c3d14d2e8ef5227"
  licence: CeCILL
phone_campaign/front_pocket/magnetometer-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_FrontPocket/magnetometer-calibrated.txt
  sha256: "8e92c15d70e4a22aa0148f79a3a5b6a031c4ff87614807036ae0091729392a40"
  licence: CeCILL
phone_campaign/front_pocket/qualisys.mat:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/qualisys/Guillaume_Nexus5_Dist_FrontPocket.mat
  sha256: "cdd80873133db2f7713139afb0e78cc3dc03cc8d97baadf7e21e68c14407f6ab"
  licence: CeCILL
phone_campaign/phoning/gyroscope-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_Phoning/gyroscope-calibrated.txt
  sha256: "1501a938352a7c2dea9a863eff8f3c1bb3b93f9080b5668dce0092d1fac29b82"
  licence: CeCILL
phone_campaign/phoning/magnetometer-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_Phoning/magnetometer-calibrated.txt
  sha256: "57c5d1b1aa309e0acd26181761f446dc1af2b63f3565d7cd60f51e4298149c3f"
  licence: CeCILL
phone_campaign/phoning/qualisys.mat:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/qualisys/Guillaume_Nexus5_Dist_Phoning.mat
  sha256: "28a9bfdd5a6b103882c973f7e8a21b5c4e6bbd09b1f4560b4536bc57c7221b67"
  licence: CeCILL
phone_campaign/swinging/gyroscope-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_Swinging/gyroscope-calibrated.txt
  sha256: "7f5949d534d4f9597728b3b879049c758207b296f7eaf1ceedff2578188027ca"
  licence: CeCILL
phone_campaign/swinging/magnetometer-calibrated.txt:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/android/Guillaume_Nexus5_Dist_Swinging/magnetometer-calibrated.txt
  sha256: "e245323953a51aa717715b223d165cb3153bbc366428ca128fd5718e503edb1a"
  licence: CeCILL
phone_campaign/swinging/qualisys.mat:
  url: https://raw.githubusercontent.com/tyrex-team/benchmarks-attitude-smartphones/8ad1100294465251560723c3bfa4e823e9feed52/datasets/qualisys/Guillaume_Nexus5_Dist_Swinging.mat
  sha256: "5468b813f7c692a213d7814bfd5c2ffe3205b1030a75262dfdb3b289e8ffd06b"
  licence: CeCILL
robot_floor/1-loc.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/1-loc.csv
  sha256: "10af3f5bc4ec1777018c5e6d88302f2d73920b40f9e335ba1071672cac598b67"
  licence: none stated
robot_floor/1-mag.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/1-mag.csv
  sha256: "f6068d320ff4277b861a4572ce92bcf181c4e6087fea49ac68499b5974481c0a"
  licence: none stated
robot_floor/1-time.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/1-time.csv
  sha256: "17a291e0fdd1f4ed284ca90025982deff3ed1a630a614795f2cf8f3b668ae0d2"
  licence: none stated
robot_floor/2-loc.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/2-loc.csv
  sha256: "3edc88dc5c16cffe01725aed2b4740689599a995239293594a39fd2999263909"
  licence: none stated
robot_floor/2-mag.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/2-mag.csv
  sha256: "77c2c3d7b133699b6bd1cac2e10210c83c8f258cfeeb6681bd2ef1cc6f92fe7e"
  licence: none stated
robot_floor/2-time.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/2-time.csv
  sha256: "566362a68d0d5bbcfe07791f24532be2c32c3723e11bd0a301e204ef0f63f219"
  licence: none stated
robot_floor/3-loc.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/3-loc.csv
  sha256: "5c05a115b8911e3e291b85a1dcb1ff0e753c0b92213a5cfa58e6e3f5ee8cfe11"
  licence: none stated
robot_floor/3-mag.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/3-mag.csv
  sha256: "587450a86b5d0558bbb4e2e66fe153c03dd22b68bc45f01518d15049a0e4facb"
  licence: none stated
robot_floor/3-time.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/3-time.csv
  sha256: "061ee5a2d6a220b272e390631b739874dffbf64b4604fd777cb7a2270ad87458"
  licence: none stated
robot_floor/4-loc.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/4-loc.csv
  sha256: "496cd49c36a45087f9443fe584dfc0d95e1339715a675f2a4113faa09fb831a5"
  licence: none stated
robot_floor/4-mag.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/4-mag.csv
  sha256: "c6154bb5eb63ebcf989cc42dbc0076292d330dc1a5ed8e80bac21b1ff1488702"
  licence: none stated
robot_floor/4-time.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/4-time.csv
  sha256: "8282e3e1419ec55905e6d4eef9922ee72499f5f1ae941986cb89f0e79df033ee"
  licence: none stated
robot_floor/5-loc.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/5-loc.csv
  sha256: "456bdbde6d9705897fba81878c613d4fef876e4c68e3be42eb09aff290526bb7"
  licence: none stated
robot_floor/5-mag.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/5-mag.csv
  sha256: "e4b066a8c471aad9f5b0bf99a97d0799d1f36b80542e0ad951c8d9fae1d3615c"
  licence: none stated
robot_floor/5-time.csv:
  url: https://raw.githubusercontent.com/AaltoML/magnetic-data/b45da3bc7ab623fdef6e01247021daebf7983f29/data/invensense/5-time.csv
  sha256: "0e370e14f7ef612611abcd67ed65adedbb5cc9f66622b1a21451b97033730050"
  licence: none stated
fields/soap_film.vec:
  url: https://raw.githubusercontent.com/alexlib/pivpy/8fffa0dcdd9f3b1aed01638be72ed212e0b05c22/pivpy/data/Insight/Run000001.T000.D000.P000.H001.L.vec
  sha256: "1d21d8ad3827752e2f0f1bcfb74f16d176c45db5c883cf247e40ffbbdbd2a3d4"
  licence: BSD-3-Clause
fields/davis.txt:
  url: https://raw.githubusercontent.com/alexlib/pivpy/8fffa0dcdd9f3b1aed01638be72ed212e0b05c22/pivpy/data/PIV_Challenge/B00001.txt
  sha256: "1a89330ad711a101b9c287682a5501ff62cd16d8051669101cde4264168b3243"
  licence: BSD-3-Clause
fields/radar_totals.tuv:
  url: https://raw.githubusercontent.com/ICATMAR/HFRadar/3d1a7bb2862539887b978817b69cb971c570b6a6/data/demoData/TOTL_CATS_2024_07_01_0100.tuv
  sha256: "7ccbcccb98bab47222202ef866d5a479b1ee26f6bc848024af53f8c46a7f189f"
  licence: none stated
fields/wind.csv:
  url: https://raw.githubusercontent.com/fatiando/verde/3436004ce60b1b9275c66d795c83b169edbd9795/data/texas-wind.csv
  sha256: "89213be635006e3838f906918427ec838142d44f5de3f5b2c5d82f9e11d93a24"
  licence: BSD-3-Clause (repository)
fields/cylinder_frame.txt:
  url: https://raw.githubusercontent.com/alexlib/openpiv_pivlab_von_Karman_data/7e0390109486b001c66c086e9eb9ec6e31ef3b2a/OpenPIV_results/Open_PIV_results_6_Test_5/field_A000.txt
  sha256: "5d497b2437aed774d6c912e5d94ef8432be3e61b3036f01d94ae562578e5ef31"
  licence: none stated
fields/aeromagnetic.csv.xz:
  url: https://raw.githubusercontent.com/fatiando/verde/3436004ce60b1b9275c66d795c83b169edbd9795/data/rio-magnetic.csv.xz
  sha256: "0e826932045e177b3d558b93be35a33548aa24529d1293cccfd4b8e7e706a03b"
  licence: BSD-3-Clause (repository)
