param location string
param suffix string
param hierarchicalNamespace bool

var queueMessageSender = 'c6a89b2d-59bc-44d0-9896-0f6e12d7b80a'

resource account 'Microsoft.Storage/storageAccounts@2025-01-01' = {
  name: 'smart${suffix}'
  location: location
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    isHnsEnabled: hierarchicalNamespace ? true : null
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
  identity: { type: hierarchicalNamespace ? 'SystemAssigned' : 'None' }
  properties: { source: account.id, topicType: 'Microsoft.Storage.StorageAccounts' }
}

resource topicAccess 'Microsoft.Authorization/roleAssignments@2022-04-01' = if (hierarchicalNamespace) {
  scope: account
  name: guid(account.id, topic.id, queueMessageSender)
  properties: {
    principalId: topic.identity.principalId
    principalType: 'ServicePrincipal'
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', queueMessageSender)
  }
}

// Spark finishes a file by renaming it. The blob trigger cannot read that event, so the queue trigger gets it.
resource renames 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2025-02-15' = if (hierarchicalNamespace) {
  parent: topic
  name: 'renames'
  dependsOn: [topicAccess]
  properties: {
    eventDeliverySchema: 'EventGridSchema'
    filter: {
      includedEventTypes: ['Microsoft.Storage.BlobRenamed', 'Microsoft.Storage.DirectoryRenamed']
      subjectBeginsWith: '/blobServices/default/containers/inbox/'
    }
    deliveryWithResourceIdentity: {
      identity: { type: 'SystemAssigned' }
      destination: {
        endpointType: 'StorageQueue'
        properties: { resourceId: account.id, queueName: account::queues::closeRequests.name }
      }
    }
  }
}

output name string = account.name
output topicName string = topic.name
