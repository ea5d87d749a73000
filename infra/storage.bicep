param location string
param suffix string

resource account 'Microsoft.Storage/storageAccounts@2025-01-01' = {
  name: 'smart${suffix}'
  location: location
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    allowSharedKeyAccess: false
    allowBlobPublicAccess: false
    defaultToOAuthAuthentication: true
    minimumTlsVersion: 'TLS1_2'
    supportsHttpsTrafficOnly: true
  }

  resource blobs 'blobServices' = {
    name: 'default'

    resource inbox 'containers' = { name: 'inbox' }
    resource experiments 'containers' = { name: 'experiments' }
    resource deployments 'containers' = { name: 'deployments' }
  }

  resource queues 'queueServices' = {
    name: 'default'

    resource closeRequests 'queues' = { name: 'close-requests' }
  }
}

resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' = {
  name: 'smart-blobs-${suffix}'
  location: location
  properties: { source: account.id, topicType: 'Microsoft.Storage.StorageAccounts' }
}

output name string = account.name
output topicName string = topic.name
