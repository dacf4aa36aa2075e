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
