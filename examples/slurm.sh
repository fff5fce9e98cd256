#!/bin/bash
# Runs a job on a GPU node, and requeues itself until the job is done:
#   sbatch examples/slurm.sh JOB.toml RUN_FOLDER
# For several nodes raise --nodes; one task on each uses all of that node's GPUs.
#SBATCH --job-name=rotorloop
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=8
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
job=${1:?give the job file}
folder=${2:?give the run folder}

if [[ -s $folder/run.json ]]; then
  command=(resume --backend cuda -- "$folder")
else
  command=(run --backend cuda "--output=$folder" -- "$job")
fi
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" rotorloop "${command[@]}"
status=$?

# 75 means that the signal stopped the run at a checkpoint.
if ((status == 75)); then exec scontrol requeue "$SLURM_JOB_ID"; fi
exit "$status"
